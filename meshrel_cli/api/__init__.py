"""The public functions, which `meshrel_cli` exports and the commands call."""
