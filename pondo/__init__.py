"""A predator-prey decision tool for fishery managers."""
