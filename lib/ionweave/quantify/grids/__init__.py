"""The protein model without sampling, for proteins whose ions are well known."""
