"""One module per verb. Each imports the numerical stack inside its function, never above."""
