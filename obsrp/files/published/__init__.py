"""The field's published benchmark formats. docs/benchmark-files.md gives their conventions."""
