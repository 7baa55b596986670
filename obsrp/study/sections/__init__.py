"""The sections of the study's report, each built from the same `Data`."""
