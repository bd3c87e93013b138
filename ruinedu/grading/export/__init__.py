"""Marks into an LMS's gradebook, and sheets into other graders' formats.

- `gradebook` fills in a file from Canvas or Moodle.
- `gradescope` packs a sheet as an autograder, which runs `autograder` on each submission.
- `nbgrader` writes a source notebook, whose test cells call `nbgrader_test`.
"""

from ruinedu.grading.export.testcell import nbgrader_test

__all__ = ["nbgrader_test"]
