"""The geometric model of 3GPP TR 38.901, sections 7.4 and 7.5, in the order of its steps."""
