"""The paper's own solution methods, which `obsrp.solve` runs on request."""
