; Each robot keeps to its own side of the warehouse, so a pallet that crosses it is handed over at the staging bay.
(define (problem handover)
  (:domain warehouse)
  (:objects
    r1 r2 - robot
    receiving staging racks - bay
    flour tins - pallet)
  (:init
    (robot-at r1 receiving) (empty r1) (= (speed r1) 1) (serves r1 receiving) (serves r1 staging)
    (robot-at r2 racks) (empty r2) (= (speed r2) 2) (serves r2 racks) (serves r2 staging)
    (stored flour receiving) (stored tins racks)
    (= (metres receiving staging) 20) (= (metres staging receiving) 20)
    (= (metres staging racks) 30) (= (metres racks staging) 30))
  (:goal (and (stored flour racks) (stored tins staging))))
