"""A task of any size whose answers follow from arithmetic."""

_DOMAIN = """(define (domain jobs) (:types job) (:predicates (done ?j - job)) (:functions (battery) (price ?j - job))
  (:action work :parameters (?j - job) :precondition (and (not (done ?j)) (>= (battery) (price ?j)))
    :effect (and (done ?j) (decrease (battery) (price ?j)))))"""


def jobs(prices, battery):
    """Each job `jN` is a goal, and uses its price of the battery. A price of None is left without a value."""
    names = [f"j{number}" for number in range(len(prices))]
    values = [f"(= (price {name}) {price})" for name, price in zip(names, prices, strict=True) if price is not None]
    return _DOMAIN, (
        f"(define (problem p) (:domain jobs) (:objects {' '.join(names)} - job)"
        f" (:init (= (battery) {battery}) {' '.join(values)}) (:goal (and {' '.join(f'(done {n})' for n in names)})))"
    )
