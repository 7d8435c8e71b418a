; Three rooms lie off a hall. The battery is good for the ward and the office, or the lab and the office, but not for
; both the ward and the lab.
(define (problem morning-round)
  (:domain delivery)
  (:objects
    hall ward lab office - room
    meds samples mail - parcel)
  (:init
    (robot-at hall)
    (= (battery) 100)
    (in meds hall) (in samples hall) (in mail hall)
    (door hall ward) (= (distance hall ward) 30)
    (door ward hall) (= (distance ward hall) 30)
    (door hall lab) (= (distance hall lab) 35)
    (door lab hall) (= (distance lab hall) 35)
    (door hall office) (= (distance hall office) 10)
    (door office hall) (= (distance office hall) 10))
  (:goal (and (in meds ward) (in mail office))))
