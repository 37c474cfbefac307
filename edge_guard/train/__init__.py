"""Offline tools: calibration, attacks and evaluation. Heavy imports live here only."""
