; The robot must charge before it can cross the building.
(define (problem cross-the-building) (:domain multidomain1)
  (:objects porter - robot lobby closet stairs archive - room)
  (:init
    (robot_at porter lobby) (battery_low porter) (charging_point_at closet)
    (connected closet lobby) (connected lobby stairs) (connected stairs archive))
  (:goal (robot_at porter archive)))
