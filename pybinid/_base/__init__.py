"""What every part of the package uses: argument checks, files and progress."""
