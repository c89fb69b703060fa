"""The differential run and the fuzzer. docs/testing.md describes both."""
