; The host of a program that runs inside Python. The program runs without the interpreter's lock.
;
; It calls Python through the C API, because a ctypes callback would swallow an exception. Once one
; is raised the host does nothing more, the program stops at its next pause, and ctypes raises it.

@thread = internal global ptr null
@on_write = internal global ptr null
@on_read = internal global ptr null
@on_pause = internal global ptr null
@on_sys = internal global ptr null
@sys_operands = dso_local global [3 x i64] zeroinitializer
@raised = internal global i1 false
@one_integer = internal constant [2 x i8] c"L\00"

declare ptr @PyEval_SaveThread()
declare void @PyEval_RestoreThread(ptr)
declare ptr @PyObject_CallFunction(ptr, ptr, ...)
declare i64 @PyLong_AsLongLong(ptr)
declare void @Py_DecRef(ptr)

define i64 @enter(ptr %write, ptr %read, ptr %pause, ptr %sys, i64 %limit, i64 %fuel, i64 %at_once) {
  store ptr %write, ptr @on_write
  store ptr %read, ptr @on_read
  store ptr %pause, ptr @on_pause
  store ptr %sys, ptr @on_sys
  store i1 false, ptr @raised
  %thread = call ptr @PyEval_SaveThread()
  store ptr %thread, ptr @thread
  %eager = icmp ne i64 %at_once, 0
  %end = call i64 @zig.run(i64 %limit, i64 %fuel, i1 %eager)
  call void @PyEval_RestoreThread(ptr %thread)
  ret i64 %end
}

; Calls a Python function from an integer to an integer. Gives 0 after an exception.
define internal i64 @host.call(ptr %handler, i64 %argument) noinline {
start:
  %raised = load i1, ptr @raised
  br i1 %raised, label %done, label %call
call:
  %thread = load ptr, ptr @thread
  call void @PyEval_RestoreThread(ptr %thread)
  %function = load ptr, ptr %handler
  %object = call ptr (ptr, ptr, ...) @PyObject_CallFunction(ptr %function, ptr @one_integer, i64 %argument)
  %raises = icmp eq ptr %object, null
  store i1 %raises, ptr @raised
  br i1 %raises, label %release, label %convert
convert:
  %integer = call i64 @PyLong_AsLongLong(ptr %object)
  call void @Py_DecRef(ptr %object)
  br label %release
release:
  %answer = phi i64 [0, %call], [%integer, %convert]
  call ptr @PyEval_SaveThread()
  br label %done
done:
  %result = phi i64 [0, %start], [%answer, %release]
  ret i64 %result
}

define internal void @host.write(i64 %count) {
  call i64 @host.call(ptr @on_write, i64 %count)
  ret void
}

define internal i64 @host.read() {
  %count = call i64 @host.call(ptr @on_read, i64 65536)
  ret i64 %count
}

define internal i64 @host.sys(i64 %request, i64 %first, i64 %second) noinline {
  store i64 %request, ptr @sys_operands
  store i64 %first, ptr getelementptr (i64, ptr @sys_operands, i64 1)
  store i64 %second, ptr getelementptr (i64, ptr @sys_operands, i64 2)
  %count = load i64, ptr @written
  store i64 0, ptr @written
  %answer = call i64 @host.call(ptr @on_sys, i64 %count)
  ret i64 %answer
}

; Output goes to the stream first, so that an interrupt loses none that is older than one pause.
define internal preserve_mostcc i64 @host.pause() cold noinline {
  %count = load i64, ptr @written
  store i64 0, ptr @written
  %ticks = call i64 @host.call(ptr @on_pause, i64 %count)
  ret i64 %ticks
}
