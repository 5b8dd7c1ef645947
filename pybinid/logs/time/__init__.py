"""From stamps to seconds, and from rows to samples on an even grid."""
