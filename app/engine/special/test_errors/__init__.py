"""Human errors made in testing, classed as in Roe, Human Reliability and Interface Design."""
