"""Small random worlds of ordinary business and lab data, whose effects have known sizes."""
