"""The debugger, whatever it is shown in and whatever the program runs on."""
