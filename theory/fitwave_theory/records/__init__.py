"""What an equation is: its record, derivation, check and evaluation."""
