import sys
from pathlib import Path

from ..system.errors import CaseError, CommandError, DeckError, WorkerError
from ..system.exit_status import ExitStatus
from .main import write_study
from .study import studies_of

try:
    sys.exit(write_study(studies_of(), Path("out/reproduce")))
except (CaseError, CommandError, DeckError, WorkerError) as error:
    sys.exit(str(error))
except KeyboardInterrupt:
    sys.exit(ExitStatus.INTERRUPTED)
