"""Starting a project, and getting the libraries that it names."""
