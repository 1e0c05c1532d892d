"""Deciding what a claim asserts: by counterexample, by proof, or by many points."""
