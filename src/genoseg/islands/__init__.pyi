from .result import IslandsResult as IslandsResult
