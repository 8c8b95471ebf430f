"""What users keep on disk. Every release must open what earlier ones wrote."""
