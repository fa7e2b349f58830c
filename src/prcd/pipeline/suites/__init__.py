"""Published results: the archives that hold them, and the frozen suites that prcd ships."""
