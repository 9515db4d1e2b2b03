import errno

import pytest

from jaxjsp import InputError
from jaxjsp.support.atomic import atomic_write, check_writable


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "plan.csv"
    path.write_text("old")
    return path


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "disk full"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_the_old_file_survives_a_failure(old, failure, raised):
    with pytest.raises(raised), atomic_write(old) as file:
        file.write(b"half")
        raise failure
    assert (old.read_text(), list(old.parent.iterdir())) == ("old", [old])


def test_a_link_and_the_permissions_are_kept(old):
    old.chmod(0o600)
    link = old.with_name("link.csv")
    link.symlink_to(old)
    with atomic_write(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), old.read_text(), old.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_unwritable_paths_are_found_ahead(old):
    with pytest.raises(InputError, match="no folder"):
        check_writable(old.parent / "absent" / "plan.csv")
    with pytest.raises(InputError, match="is a folder"):
        check_writable(old.parent)
    check_writable(old.with_name("new.csv"), inputs=[old, None, "ft06"])
    assert list(old.parent.iterdir()) == [old]


def test_an_input_is_not_overwritten_under_another_name(old):
    alias = old.with_name("alias.csv")
    alias.hardlink_to(old)
    with pytest.raises(InputError, match="would overwrite"):
        check_writable(alias, inputs=[old])
