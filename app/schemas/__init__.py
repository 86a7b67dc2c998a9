"""Request and reply models, shared by the routes, the plans and the reports. Nothing here knows of HTTP."""
