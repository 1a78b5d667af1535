"""What is compared, and which relabellings of the samples the study allows."""
