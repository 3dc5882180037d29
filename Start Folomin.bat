@echo off
rem Double-click this file in the Explorer to open Folomin.
setlocal
set "check=import sys; sys.exit(sys.version_info < (3, 11))"

set "python=py -3"
%python% -c "%check%" >nul 2>nul && goto start
set "python=python"
%python% -c "%check%" >nul 2>nul && goto start
echo Folomin needs Python 3.11 or later. Install it from python.org, then try again.
pause
exit /b 1

:start
%python% "%~dp0run.py" %*
rem Keep the window open, so that the reason can be read.
if errorlevel 1 pause
