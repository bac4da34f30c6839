"""What can be asked for: requests, their validation, and the campaigns that they become."""
