; Two robots change places, and one of them has to charge first.
(define (problem change-places) (:domain simple)
  (:objects fresh flat - robot ward hall pharmacy - room)
  (:init
    (robot_at fresh ward) (battery_full fresh) (robot_at flat pharmacy) (battery_low flat) (charging_point_at hall)
    (connected ward hall) (connected hall ward) (connected hall pharmacy) (connected pharmacy hall))
  (:goal (and (robot_at fresh pharmacy) (robot_at flat ward))))
