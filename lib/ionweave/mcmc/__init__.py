"""What every sampler shares: the driver, random streams, stored draws and diagnostics."""
