from .result import DomainResult as DomainResult
