"""One reader for each family of file formats, and the entries that they all return."""
