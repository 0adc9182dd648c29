"""What is read off a simulation or a theory: predictions, fixed points, verdicts, designs."""
