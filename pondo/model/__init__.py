"""The predator-prey model: lake, scenario, kernel and result. No files, plots or Dash."""
