"""The HTML page, the terminal and the JSON, from what each kind supplies."""
