"""Named analyses of data and fits, which `lifetest` exports."""
