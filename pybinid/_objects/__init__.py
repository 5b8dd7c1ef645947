"""What the estimators and controllers share: constructors, configurations and saved states."""
