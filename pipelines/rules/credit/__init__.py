"""Security cover: CUSC 3.21-3.27 and the appendices to section 3."""
