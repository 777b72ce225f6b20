"""What a mutator, or sex, adds to the speed."""
