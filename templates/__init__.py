"""A report object in, HTML and text out. Private; see jobs.api."""
