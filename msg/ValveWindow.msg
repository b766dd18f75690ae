# A time in which the valve is open.

time start
time end
# Bit i % 8 of byte i / 8 fires jet i of an inkjet head. Empty for an airbrush.
uint8[] mask
