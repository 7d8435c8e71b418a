; Two arms that cannot move: one clears its bench, and the other puts down what it holds.
(define (problem two-benches) (:domain multidomain2)
  (:objects left right - robot flask tray - pickable_object wet-lab dry-lab - room)
  (:init (robot_at left wet-lab) (robot_at right dry-lab) (object_at_room flask wet-lab) (object_at_robot tray right))
  (:goal (and (object_at_robot flask left) (object_at_room tray dry-lab))))
