"""`hil check`: does a controller keep to the protocol, and how fast is it?"""
