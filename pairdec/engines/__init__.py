"""Methods that propose words or bounds. None is trusted: `certificates` checks what they give."""
