//! A cycle-counting model of the TM4C123 and TM4C1294 microcontrollers.
