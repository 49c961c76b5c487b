"""The command line: a thin shell over `macrotide.Project`."""
