import pytest

from fastsoc import cli


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run the command in an empty folder; return its output, or its one line of complaint."""
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        code, (out, error) = cli.main(line.split()), capsys.readouterr()
        assert code == status, error
        if status:
            assert error.startswith("fastsoc: ") and error.count("\n") == 1
        return error if status else out

    return call
