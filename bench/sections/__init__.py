"""Each module measures one thing. Its docstring is its title, and its `run` prints a table."""
