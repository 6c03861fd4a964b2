"""The compiled update rules. `lanes` describes the memory layout that they share."""
