"""From the bytes of a file to its columns, with a module for each form."""
