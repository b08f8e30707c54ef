"""Rexroth's fieldbus objects and its cyclic parameter channel, shared by PROFIBUS and the Modbus tunnel."""
