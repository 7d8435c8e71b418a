; A robot with a flat battery brings three parts to the line and builds one car.
(define (problem one-car) (:domain factory)
  (:objects
    carrier - robot
    line charger tyre-rack paint-shop shelf - zone
    tyre shell helm - piece
    coupe - car)
  (:init
    (robot_at carrier line) (robot_available carrier)
    (is_assembly_zone line) (is_recharge_zone charger)
    (piece_is_wheel tyre) (piece_at tyre tyre-rack) (piece_not_used tyre)
    (piece_is_body_car shell) (piece_at shell paint-shop) (piece_not_used shell)
    (piece_is_steering_wheel helm) (piece_at helm shelf) (piece_not_used helm))
  (:goal (car_assembled coupe)))
