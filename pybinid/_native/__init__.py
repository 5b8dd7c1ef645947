"""The only part of the package that talks to cffi. No cdata leaves it."""
