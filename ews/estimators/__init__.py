"""The papers' methods as scikit-learn estimators. Of two classes, the greater is the failure."""

from ews.estimators._bayes import DensityNaiveBayes
from ews.estimators._chen import (
    BackwardElimination,
    MannWhitneyScreen,
    MeasurementModelSelector,
    chen_pipeline,
)
from ews.estimators._factors import ConfirmatoryFactorAnalysis
from ews.estimators._linear import FirthLogit, FisherDiscriminant, HiddenLogit, MaximumLikelihoodLogit
from ews.estimators._syukur import LSTMClassifier, SyukurLSTM, altman_classes, undersample
from ews.estimators._transforms import IndustryRelative, LogisticTransform

__all__ = [
    "BackwardElimination",
    "ConfirmatoryFactorAnalysis",
    "DensityNaiveBayes",
    "FirthLogit",
    "FisherDiscriminant",
    "HiddenLogit",
    "IndustryRelative",
    "LSTMClassifier",
    "LogisticTransform",
    "MannWhitneyScreen",
    "MaximumLikelihoodLogit",
    "MeasurementModelSelector",
    "SyukurLSTM",
    "altman_classes",
    "chen_pipeline",
    "undersample",
]
