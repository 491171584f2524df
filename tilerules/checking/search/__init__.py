"""Looking for a counterexample, and making it small."""
