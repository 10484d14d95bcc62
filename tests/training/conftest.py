from functools import partial

import pytest

from ews.estimators import SyukurLSTM
from ews.training.samples import labelled_sample
from tests.training.economy import economy


@pytest.fixture(scope="module")
def quick_fits():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ews.models.lstm.fitting.STEPS", 60)
        patch.setattr("ews.models.boosting.fitting.TREES", 60)
        patch.setattr("ews.papers.benchmarks.SyukurLSTM", partial(SyukurLSTM, steps=40))
        yield


@pytest.fixture(scope="session")
def sample():
    companies, statements, events = economy()
    facts = companies.set_index("company_id").assign(pkd=None, legal_form=None)
    return labelled_sample(statements.assign(published=None), events.assign(date=None, ended=None), facts)
