"""What an editor can be told about source: findings, names, completions and stacks."""
