"""The pages that only a tour, a chain of cases or a budget has."""
