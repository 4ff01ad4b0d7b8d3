"""All that touches the world. Only jobs.api is public."""
