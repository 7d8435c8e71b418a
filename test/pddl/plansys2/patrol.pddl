; Two guards cover a fence from opposite ends.
(define (problem fence) (:domain patrol)
  (:objects day night - robot gate shed pond mast - waypoint)
  (:init
    (robot_at day gate) (robot_at night mast)
    (connected gate shed) (connected shed pond) (connected pond mast)
    (connected mast pond) (connected pond shed) (connected shed gate))
  (:goal (and (patrolled gate) (patrolled shed) (patrolled pond) (patrolled mast))))
