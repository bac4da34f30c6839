"""Binary linear codes: `Code`, its elimination and encoder, and the families."""
