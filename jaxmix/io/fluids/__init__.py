"""Pure fluids from the data that come with CoolProp."""
