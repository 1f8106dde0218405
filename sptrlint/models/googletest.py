"""GoogleTest makes a new fixture for each test, and calls `SetUp`, the test's body and `TearDown` on it."""

from sptrlint.simulation.libraries import Library
from sptrlint.simulation.model import Model

_FIXTURES = ("testing::Test", "testing::TestWithParam")
LIBRARY = Library(
    class_models=dict.fromkeys(_FIXTURES, Model()),
    fixtures={(base, "TestBody"): ("SetUp", "TestBody", "TearDown") for base in _FIXTURES},
)
