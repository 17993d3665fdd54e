"""What is particular to each maker."""
