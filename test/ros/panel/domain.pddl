; Lamps are quick to plan for. The two dials make a task that never ends: see ENDLESS in ros_harness.py.
(define (domain panel)
  (:requirements :strips :typing :negative-preconditions :numeric-fluents)
  (:types lamp)
  (:predicates (lit ?lamp - lamp) (wired ?lamp - lamp))
  (:functions (x) (y) (reading))
  (:action light :parameters (?lamp - lamp) :precondition (and (wired ?lamp) (not (lit ?lamp))) :effect (lit ?lamp))
  (:action turn-x :parameters () :precondition (and) :effect (increase (x) 1))
  (:action turn-y :parameters () :precondition (and) :effect (increase (y) 1)))
