from tests.estimate.conftest import folder_with_data  # noqa: F401
