"""What users ask for, as typed objects that the command line and the page both build."""
