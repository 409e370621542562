"""Reading sound, and analysing it: spectra, pitch and tuning."""
