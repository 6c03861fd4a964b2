"""The method that looks at a recording and chooses for itself. docs/automatic.md explains each step."""
